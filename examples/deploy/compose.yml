# One member's host. docs/deploying.md says how to fill its volume.
services:
  replica:
    build: .
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    environment:
      HASSE_LISTEN_API: 0.0.0.0:7400
      HASSE_LISTEN_LINK: 0.0.0.0:7401
    ports: ['7400:7400', '7401:7401']
    volumes: ['data:/data']
    ulimits:
      nofile: 16384
volumes:
  data:
