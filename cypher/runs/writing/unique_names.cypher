// Let a name be taken once.
CREATE CONSTRAINT socvis_run_name IF NOT EXISTS FOR (run:PricingRun) REQUIRE run.name IS UNIQUE
