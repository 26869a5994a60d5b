services:
  database:
    image: postgres:17.6-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: barrierlife
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - records:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "barrierlife"]
      interval: 5s
      timeout: 5s
      retries: 20

  service:
    build: .
    restart: unless-stopped
    stop_grace_period: 20s
    depends_on:
      database:
        condition: service_healthy
    environment:
      DATABASE_URL: postgresql://barrierlife@database/barrierlife
      # Apart from the address, so that it may hold any character.
      PGPASSWORD: ${POSTGRES_PASSWORD}
      WRITE_KEYS: ${WRITE_KEYS:?set WRITE_KEYS in .env to a pair of name and secret}
      READ_KEYS: ${READ_KEYS:-}
      ALLOWED_HOSTS: ${ALLOWED_HOSTS:-}
      ROOT_PATH: ${ROOT_PATH:-}
      TIME_ZONE: ${TIME_ZONE:-}
      DATE_ORDER: ${DATE_ORDER:-}
      MAX_BODY_MB: ${MAX_BODY_MB:-}
      MAX_UPLOAD_MB: ${MAX_UPLOAD_MB:-}
      MAX_ANALYSES: ${MAX_ANALYSES:-}
      MAX_WAITING: ${MAX_WAITING:-}
      CACHE_MB: ${CACHE_MB:-}
    ports:
      - "${PORT:-8000}:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health')"]
      interval: 15s
      timeout: 10s
      start_period: 60s

volumes:
  records:
