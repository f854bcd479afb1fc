# docker compose --file deploy/compose.yaml up --build --detach
name: becflow
services:
  becflow:
    build: ..
    image: becflow
    restart: unless-stopped
    # Reachable from this machine only. For a class without a proxy, use "5006:5006" and name the origin below.
    ports:
      - "127.0.0.1:5006:5006"
    # Behind nginx.conf:
    # command: ["--prefix", "/becflow", "--use-xheaders"]
    environment:
      BECFLOW_MAX_MEMORY: 2GB
      BECFLOW_MAX_VISITORS: "60"
      BECFLOW_CORES: "2"
      # These are passed on from your shell or from deploy/.env, if they are set there.
      BOKEH_ALLOW_WS_ORIGIN:  # each NAME:PORT that visitors type, with commas between
      PANEL_BASIC_AUTH:       # the class's password
      PANEL_COOKIE_SECRET:    # keeps logins valid over a restart
      # BECFLOW_LESSONS: /lessons
    # volumes:
    #   - ./lessons:/lessons:ro
    cpus: 2
    mem_limit: 3584m
    read_only: true
    tmpfs:
      - /tmp:size=1g  # a sweep keeps its states here
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging:
      driver: local
