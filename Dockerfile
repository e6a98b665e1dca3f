FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY workers workers
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
# Beyond loopback the service needs LWPR_API_KEYS, or LWPR_ALLOW_ANONYMOUS=true.
ENV NODE_ENV=production LWPR_HOST=0.0.0.0 LWPR_PORT=8080 LWPR_DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN mkdir /data && chown node:node /data
USER node
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
  CMD ["node", "dist/src/service/health-check.js"]
# No shell and no npm in between, so that signals reach Node.
ENTRYPOINT ["node", "dist/src/cli/main.js"]
CMD ["serve"]
