# From the repository's root: docker build -f deploy/Dockerfile -t cyber-planner .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md .ci/constraints.txt ./
COPY planner planner
RUN python -m venv /opt/planner \
    && /opt/planner/bin/pip install --no-cache-dir --constraint constraints.txt '.[sso,workers]'

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin planner \
    && install -d -o planner -g planner -m 0700 /var/lib/planner /var/cache/planner
COPY --from=build /opt/planner /opt/planner
# The engine is compiled at the first start and not here, since it suits the processor that it finds.
ENV PATH=/opt/planner/bin:$PATH \
    PLANNER_CACHE_DIR=/var/cache/planner \
    PLANNER_LISTEN=0.0.0.0:8080
USER 10001:10001
WORKDIR /var/lib/planner
VOLUME ["/var/lib/planner", "/var/cache/planner"]
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=10m CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8080'); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["planner"]
CMD ["serve"]
