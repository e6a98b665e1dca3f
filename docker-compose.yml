services:
  lwpr:
    build: .
    ports:
      - '127.0.0.1:8080:8080'
    environment:
      # Only this host can reach the port. Set keys before you publish it any wider.
      LWPR_ALLOW_ANONYMOUS: 'true'
      LWPR_API_KEYS: ${LWPR_API_KEYS:-}
      LWPR_READ_KEYS: ${LWPR_READ_KEYS:-}
    volumes:
      - lwpr-data:/data
    # Time to finish accepted work and save every model. A kill loses nothing, but slows the next start.
    stop_grace_period: 2m
    restart: unless-stopped

volumes:
  lwpr-data:
