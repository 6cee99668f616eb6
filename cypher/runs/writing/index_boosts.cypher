// Find one run's edges without reading those of all the others.
CREATE INDEX socvis_boosts_run IF NOT EXISTS FOR ()-[boost:BOOSTS]-() ON (boost.run_id)
