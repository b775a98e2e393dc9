# Build from the repository's root: docker build -f docker/Dockerfile -t ls-kos .
FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1
WORKDIR /src
COPY pyproject.toml README.md ./
COPY ls_kos_plugin ls_kos_plugin
RUN pip install --no-cache-dir . && useradd --create-home --uid 10001 kos

USER 10001
WORKDIR /home/kos
EXPOSE 9090
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9090/health', timeout=4)"]

ENTRYPOINT ["ls-kos"]
# Listening beyond loopback needs BASIC_AUTH_USER and BASIC_AUTH_PASS.
CMD ["serve", "--host", "0.0.0.0"]
