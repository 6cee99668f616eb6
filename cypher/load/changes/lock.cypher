// Take the lock, or wait for it. This is never committed.
CREATE (:SocvisLock {name: 'graph'})
