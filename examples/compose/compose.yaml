# Two nodes on one PostgreSQL, at http://127.0.0.1:8091 and http://127.0.0.1:8092. In this folder:
#
#   export DATABASE_PASSWORD=$(openssl rand -hex 16) ADMIN_PASSWORD=$(openssl rand -hex 16)
#   docker compose up --build --wait
#   curl -u "admin:$ADMIN_PASSWORD" http://127.0.0.1:8091/security/1.0/activenodes/http
#
# Keep DATABASE_PASSWORD: PostgreSQL takes it only when its volume is new.
# This file has never been run on a Docker engine.
name: grantline

x-node: &node
  build: ../..
  restart: unless-stopped
  depends_on:
    postgres:
      condition: service_healthy

x-settings: &settings
  GRANTLINE_DATABASE_URL: postgres://grantline:${DATABASE_PASSWORD:?use letters and digits}@postgres:5432/grantline
  GRANTLINE_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?choose the password of admin}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: grantline
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?use letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=grantline]
      interval: 2s
      retries: 30

  node-1:
    <<: *node
    environment:
      <<: *settings
      GRANTLINE_ADVERTISED_LISTENERS: http://127.0.0.1:8091
    ports: ["127.0.0.1:8091:8090"]

  node-2:
    <<: *node
    environment:
      <<: *settings
      GRANTLINE_ADVERTISED_LISTENERS: http://127.0.0.1:8092
    ports: ["127.0.0.1:8092:8090"]

volumes:
  postgres:
