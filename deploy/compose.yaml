# docker compose --file deploy/compose.yaml up --build --detach
name: becflow
services:
  becflow:
    build: ..
    image: becflow
    restart: unless-stopped
    # Reachable from this machine only. For a class without a proxy, use "5006:5006".
    # Docker then opens that port past ufw and firewalld.
    ports:
      - "127.0.0.1:5006:5006"
    # Behind nginx.conf:
    # command: ["--prefix", "/becflow", "--use-xheaders"]
    environment:
      BECFLOW_MAX_MEMORY: 2GB
      BECFLOW_MAX_VISITORS: "60"
      BECFLOW_CORES: "2"
      # Set these in deploy/.env, as sudo drops your shell's variables. Compose warns if the password is not set.
      BOKEH_ALLOW_WS_ORIGIN: ${BOKEH_ALLOW_WS_ORIGIN:-}  # what visitors type, if a proxy changes the Host header
      PANEL_BASIC_AUTH: ${PANEL_BASIC_AUTH}              # the class's password
      PANEL_COOKIE_SECRET: ${PANEL_COOKIE_SECRET:-}      # keeps logins valid over a restart
      # BECFLOW_LESSONS: /lessons
    # volumes:
    #   - ./lessons:/lessons:ro
    # cpus: 2  # a hard quota; Docker refuses more than the machine has
    mem_limit: 3584m
    read_only: true
    tmpfs:
      - /tmp:size=1g  # a sweep keeps its states here
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging:
      driver: local
