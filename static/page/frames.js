// Receives frames, which share Bokeh's websocket but not its protocol. app/server/screen.py says what one holds.
{
  const MARK = [0x89, ...new TextEncoder().encode("frame\r\n")]
  const receivers = new Map(), decoder = new TextDecoder()

  // `draw(text, bytes)` gets what the server sends to that address.
  becflow.onFrame = (address, draw) => receivers.set(address, draw)

  // A hidden tab gets no animation frame, and so no more of ours.
  becflow.askForFrame = () => requestAnimationFrame(() => becflow.sendBesideBokeh("painted"))

  becflow.isFrame = (data) => data instanceof ArrayBuffer && data.byteLength >= MARK.length
    && new Uint8Array(data, 0, MARK.length).every((byte, i) => byte === MARK[i])

  becflow.takeFrame = (buffer) => {
    becflow.askForFrame()
    let start = MARK.length
    function piece() {
      const length = new DataView(buffer).getUint32(start)
      start += 4 + length
      return buffer.slice(start - length, start)
    }
    while (start < buffer.byteLength) {
      const [address, text, bytes] = [decoder.decode(piece()), decoder.decode(piece()), piece()]
      receivers.get(address)?.(text, bytes)
    }
  }
}
