FROM node:24-bookworm AS build
WORKDIR /app
COPY . .
# The full image has a compiler, for platforms that have no prebuilt SQLite. `npm ci` also builds Grantline.
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
ENV NODE_ENV=production GRANTLINE_LISTENERS=http://0.0.0.0:8090 GRANTLINE_DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/migrations migrations
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/grantline && install -d -o node -g node -m 700 /data
USER node
VOLUME /data
EXPOSE 8090
# Override this when the listener is https or on another port.
HEALTHCHECK --start-period=60s CMD ["node", "-e", "fetch('http://127.0.0.1:8090/readyz').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["grantline"]
CMD ["serve"]
