FROM debian:bookworm-slim AS python
# Debian keeps only the newest fix of each package, so the release pins these, not a version number.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3 \
    && rm -rf /var/lib/apt/lists/*

FROM python AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3-venv \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY deploy/requirements.txt ./
RUN python3 -m venv /opt/becflow \
    && /opt/becflow/bin/pip install --no-cache-dir --only-binary :all: --no-deps --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY solver solver
COPY app app
COPY static static
RUN /opt/becflow/bin/pip install --no-cache-dir --no-deps . \
    && /opt/becflow/bin/pip check
COPY deploy/for-this-cpu /opt/becflow/bin/
COPY deploy/healthcheck.py /opt/becflow/
# COPY keeps the clone's permissions, which under a strict umask shut out the image's user.
RUN sh /opt/becflow/bin/for-this-cpu --compile \
    && chmod -R a+rX /opt/becflow

FROM python
RUN useradd --uid 10001 --no-create-home --home-dir /tmp --shell /usr/sbin/nologin becflow
COPY --from=build /opt/becflow /opt/becflow
ENV PATH=/opt/becflow/bin:/usr/bin:/bin \
    LANG=C.UTF-8 \
    PYTHONUNBUFFERED=1 \
    MPLCONFIGDIR=/tmp/matplotlib
USER 10001
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["python", "-I", "/opt/becflow/healthcheck.py"]
# Arguments after the image's name are further flags of `becflow serve`.
ENTRYPOINT ["sh", "/opt/becflow/bin/for-this-cpu", "becflow", "serve", "--address", "0.0.0.0"]
