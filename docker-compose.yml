# Neo4j for socvis, reachable from this machine only. It has no default password: see docs/server.md.
name: socvis

services:
  neo4j:
    image: neo4j:5.26.30-community
    ports:
      - "127.0.0.1:${SOCVIS_BOLT_PORT:-7687}:7687"
      - "127.0.0.1:${SOCVIS_BROWSER_PORT:-7474}:7474"
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to at least 8 characters without a slash}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
    volumes:
      - data:/data
    healthcheck:
      # A real query. cypher-shell takes the login from its environment, so no process list shows it.
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell "RETURN 1"
      interval: 15s
      timeout: 30s
      retries: 5
      start_period: 90s
    stop_grace_period: 2m

volumes:
  data:
