services:
  lwpr:
    build: .
    ports:
      - '127.0.0.1:8080:8080'
    environment: &access
      # Anonymous access is allowed because the ports are published on loopback only. Before Docker
      # Engine 28, hosts on the same network segment could reach them all the same. On such an engine,
      # or before you publish a port any wider, set LWPR_API_KEYS.
      LWPR_ALLOW_ANONYMOUS: 'true'
      LWPR_API_KEYS: ${LWPR_API_KEYS:-}
      LWPR_READ_KEYS: ${LWPR_READ_KEYS:-}
      LWPR_PREDICT_KEYS: ${LWPR_PREDICT_KEYS:-}
    volumes:
      - lwpr-data:/data
    # Time to finish accepted work and save every model. A kill loses nothing, but slows the next start.
    stop_grace_period: 2m
    restart: unless-stopped

  # docker compose --profile cluster up nats node-a node-b
  nats:
    profiles: [cluster]
    image: nats:2.14.0-alpine
    # By default NATS flushes every two minutes. Only a configuration file can change that.
    entrypoint: [sh, -c]
    command:
      - |
        echo 'jetstream { store_dir: /data, sync_interval: always }' > /tmp/nats.conf
        exec nats-server -c /tmp/nats.conf
    volumes:
      - nats-data:/data
    restart: unless-stopped

  node-a: &node
    profiles: [cluster]
    build: .
    depends_on: [nats]
    ports:
      - '127.0.0.1:8081:8080'
    environment:
      <<: *access
      LWPR_NATS_URL: nats://nats:4222
    stop_grace_period: 2m
    restart: unless-stopped

  node-b:
    <<: *node
    ports:
      - '127.0.0.1:8082:8080'

volumes:
  lwpr-data:
  nats-data:
