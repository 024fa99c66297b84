# The Python SDK and its examples. Build it from the root of the repository.

ARG PYTHON_IMAGE=python:3.12-slim-bookworm

FROM ${PYTHON_IMAGE}
COPY --chown=10001:10001 agents/python /opt/tickhall
RUN python -m pip install --no-cache-dir /opt/tickhall \
    && install -d -o 10001 -g 10001 /var/lib/tickhall
COPY --chown=10001:10001 docker/agent.sh /usr/local/lib/tickhall/
USER 10001:10001
WORKDIR /var/lib/tickhall
CMD ["python", "-u", "/opt/tickhall/examples/value_trader.py"]
