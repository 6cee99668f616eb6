// Let one transaction at a time create the lock.
CREATE CONSTRAINT socvis_lock IF NOT EXISTS FOR (held:SocvisLock) REQUIRE held.name IS UNIQUE
