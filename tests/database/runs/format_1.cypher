// Two runs of format 1 on the worked example: spring is applied, and summer was priced after it.
// Every later release must open them, so this file never changes.
CREATE (ann:User {id: 'ann'})
CREATE (rae:User {id: 'rae', requester_valuation: 0.9})
CREATE (ron:User {id: 'ron', requester_valuation: 0.63})
CREATE (sam:User {id: 'sam', supplier_valuation: 0.1})
CREATE (sue:User {id: 'sue', supplier_valuation: 0.22})
CREATE (w:User {id: 'w'})
CREATE (x:User {id: 'x'})
CREATE (y:User {id: 'y'})
CREATE (z:User {id: 'z'})
CREATE (spring:PricingRun {applied_over: [],
  budget: 1,
  created_at: datetime('2026-12-21T16:06:06.860000000+00:00'),
  fingerprint: '{"users": "9:cf81ba1174a00fdc", "follows": "7:fb95b75e8f4136ab", "valuations": "4:5429c78212a997c3"}',
  format_version: 1,
  id: '6ef4b9a2eebf47b781afe6d23acdafd0',
  increase: 4,
  mapping: '{"user_label": "User", "id_property": "id", "follows_type": "FOLLOWS", "direction": "out", "requester_property": "requester_valuation", "supplier_property": "supplier_valuation"}',
  method: 'optimal',
  name: 'spring',
  objective: 'revenue',
  options: '{"budget": 1, "tau": 2, "objective": "revenue", "method": "optimal", "step": null, "step_p": null, "step_q": null, "p": 0.9, "q": null, "shapley": "exact", "rounds": 1000, "seed": 0, "time_limit": 60.0, "gap": 0.0, "min_revenue": null, "uncertainty": 0.01}',
  p: 0.9,
  q: 0.25,
  revenue: 2.6,
  seal: 'cfb2eee1fa8f40b15ccf84cea4344cd6cd1e4ae5e006ee70a7d69e62ea7defe4',
  seed: 0,
  socvis_version: '0.1.0',
  state: 'applied',
  status: 'feasible',
  tau: 2,
  value: 2.6,
  welfare: 3.6,
  write_seconds: 0.2648})
CREATE (summer:PricingRun {budget: 2,
  created_at: datetime('2026-12-21T16:06:07.353000000+00:00'),
  fingerprint: '{"users": "9:cf81ba1174a00fdc", "follows": "8:865d42e950965346", "valuations": "4:5429c78212a997c3"}',
  format_version: 1,
  id: '60b0c375fa3d4558a020f8f50e0edeb0',
  increase: 7,
  mapping: '{"user_label": "User", "id_property": "id", "follows_type": "FOLLOWS", "direction": "out", "requester_property": "requester_valuation", "supplier_property": "supplier_valuation"}',
  method: 'optimal',
  name: 'summer',
  objective: 'revenue',
  options: '{"budget": 2, "tau": 2, "objective": "revenue", "method": "optimal", "step": null, "step_p": null, "step_q": null, "p": null, "q": null, "shapley": "sampled", "rounds": 50, "seed": 7, "time_limit": 60.0, "gap": 0.0, "min_revenue": null, "uncertainty": null}',
  p: 0.63,
  q: 0.22,
  revenue: 2.87,
  seal: 'f68543fc60b2136f8068145d7b9b6ddeeb606438084e6fb3b03bceeda043d227',
  seed: 7,
  socvis_version: '0.1.0',
  state: 'proposed',
  status: 'optimal',
  tau: 2,
  upper_bound: 2.87,
  value: 2.87,
  welfare: 4.68,
  write_seconds: 0.0881})
CREATE (record11:PricingRecord {part: 0, text: '{"properties":{"id":"6ef4b9a2eebf47b781afe6d23acdafd0","name":"spring","format_version":1,"objective":"revenue","method":"optimal","tau":2,"budget":1,"seed":0,"status":"feasible","p":0.9,"q":0.25,"value":2.6,"upper_bound":null,"revenue":2.6,"welfare":3.6,"increase":4,"options":"{\\"budget\\": 1, \\"tau\\": 2, \\"objective\\": \\"revenue\\", \\"method\\": \\"optimal\\", \\"step\\": null, \\"step_p\\": null, \\"step_q\\": null, \\"p\\": 0.9, \\"q\\": null, \\"shapley\\": \\"exact\\", \\"rounds\\": 1000, \\"seed\\": 0, \\"time_limit\\": 60.0, \\"gap\\": 0.0, \\"min_revenue\\": null, \\"uncertainty\\": 0.01}","mapping":"{\\"user_label\\": \\"User\\", \\"id_property\\": \\"id\\", \\"follows_type\\": \\"FOLLOWS\\", \\"direction\\": \\"out\\", \\"requester_property\\": \\"requester_valuation\\", \\"supplier_property\\": \\"supplier_valuation\\"}","fingerprint":"{\\"users\\": \\"9:cf81ba1174a00fdc\\", \\"follows\\": \\"7:fb95b75e8f4136ab\\", \\"valuations\\": \\"4:5429c78212a997c3\\"}","socvis_version":"0.1.0"},"plan":{"options":{"budget":1,"tau":2,"objective":"revenue","method":"optimal","step":null,"step_p":null,"step_q":null,"p":0.9,"q":null,"shapley":"exact","rounds":1000,"seed":0,"time_limit":60.0,"gap":0.0,"min_revenue":null,"uncertainty":0.01},"status":"feasible","p":0.9,"q":0.25,"value":2.6,"upper_bound":null,"revenue":2.6,"welfare":3.6,"increase":4,"suppliers":{"user":["sue"],"valuation":[0.22],"contribution":[4.0],"reward":[1.0],"utility":[0.12]},"requesters":{"user":["rae"],"valuation":[0.9],"increase":[4],"payment":[3.6],"utility":[0.0],"visibility":[2]},"already_following":{"supplier":[],"requester":[]},"seconds":{"read":0.0474,"visible_sets":1.5754,"search":0.5116,"write":0.0},"run":"spring","reason":null,"stopped":null,"baseline":{"value":2.6,"p":0.9,"q":0.25},"surface":{"method":"greedy","p":[0.9],"q":[0.0,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,1.0],"values":[[0.0,0.0,1.6,1.5,1.4,2.6,2.4,2.2,2.0,1.8,1.6,1.4,1.2,1.0,0.8,0.6,0.4,0.2,0.0,0.0,0.0]]},"further":[{"user":"sue","gain":2.6,"hired":true},{"user":"sam","gain":0.65,"hired":false}],"sampling":null,"forecast":{"samples":200,"chosen":{"p":0.9,"q":0.25,"mean":1.365,"p5":0.0,"p95":2.6},"plain":{"p":0.9,"q":0.22,"mean":1.1084,"p5":0.0,"p95":2.72}}}}'})
CREATE (record12:PricingRecord {part: 0, text: '{"properties":{"id":"60b0c375fa3d4558a020f8f50e0edeb0","name":"summer","format_version":1,"objective":"revenue","method":"optimal","tau":2,"budget":2,"seed":7,"status":"optimal","p":0.63,"q":0.22,"value":2.87,"upper_bound":2.87,"revenue":2.87,"welfare":4.68,"increase":7,"options":"{\\"budget\\": 2, \\"tau\\": 2, \\"objective\\": \\"revenue\\", \\"method\\": \\"optimal\\", \\"step\\": null, \\"step_p\\": null, \\"step_q\\": null, \\"p\\": null, \\"q\\": null, \\"shapley\\": \\"sampled\\", \\"rounds\\": 50, \\"seed\\": 7, \\"time_limit\\": 60.0, \\"gap\\": 0.0, \\"min_revenue\\": null, \\"uncertainty\\": null}","mapping":"{\\"user_label\\": \\"User\\", \\"id_property\\": \\"id\\", \\"follows_type\\": \\"FOLLOWS\\", \\"direction\\": \\"out\\", \\"requester_property\\": \\"requester_valuation\\", \\"supplier_property\\": \\"supplier_valuation\\"}","fingerprint":"{\\"users\\": \\"9:cf81ba1174a00fdc\\", \\"follows\\": \\"8:865d42e950965346\\", \\"valuations\\": \\"4:5429c78212a997c3\\"}","socvis_version":"0.1.0"},"plan":{"options":{"budget":2,"tau":2,"objective":"revenue","method":"optimal","step":null,"step_p":null,"step_q":null,"p":null,"q":null,"shapley":"sampled","rounds":50,"seed":7,"time_limit":60.0,"gap":0.0,"min_revenue":null,"uncertainty":null},"status":"optimal","p":0.63,"q":0.22,"value":2.87,"upper_bound":2.87,"revenue":2.87,"welfare":4.68,"increase":7,"suppliers":{"user":["sam","sue"],"valuation":[0.1,0.22],"contribution":[3.66,3.34],"reward":[0.8052,0.7348],"utility":[0.4392,0.0]},"requesters":{"user":["rae","ron"],"valuation":[0.9,0.63],"increase":[1,6],"payment":[0.63,3.78],"utility":[0.27,0.0],"visibility":[6,0]},"already_following":{"supplier":["sue"],"requester":["rae"]},"seconds":{"read":0.0394,"visible_sets":0.0271,"search":0.055,"write":0.0},"run":"summer","reason":null,"stopped":null,"baseline":{"value":2.45,"p":0.6,"q":0.25},"surface":{"method":"greedy","p":[0.0,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,1.0],"q":[0.0,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,1.0],"values":[[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.2,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.4,0.2,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.6,0.4,0.2,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.8,0.6,0.4,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,1.0,0.8,0.6,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,1.2,1.0,0.8,1.05,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,1.4,1.2,1.0,1.4,1.05,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,1.6,1.4,1.2,1.75,1.4,1.05,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,1.8,1.6,1.4,2.1,1.75,1.4,1.05,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,2.0,1.8,1.6,2.45,2.1,1.75,1.4,1.05,0.7,0.35,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.6,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.65,0.6,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.7,0.65,0.6,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.75,0.7,0.65,0.6,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0,0.0],[0.0,0.0,0.8,0.75,0.7,0.65,0.6,0.55,0.5,0.45,0.4,0.35,0.3,0.25,0.2,0.15,0.1,0.05,0.0,0.0,0.0],[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]]},"further":[{"user":"sam","gain":1.64,"hired":true},{"user":"sue","gain":1.23,"hired":true}],"sampling":{"rounds":50,"confidence":0.95,"error_bound":0.7682582330559364,"remainder":"sue"},"forecast":null}}'})
CREATE (sam)-[:BOOSTS {run_id: '60b0c375fa3d4558a020f8f50e0edeb0'}]->(rae)
CREATE (sam)-[:BOOSTS {run_id: '60b0c375fa3d4558a020f8f50e0edeb0'}]->(ron)
CREATE (sue)-[:BOOSTS {run_id: '6ef4b9a2eebf47b781afe6d23acdafd0'}]->(rae)
CREATE (sue)-[:BOOSTS {run_id: '60b0c375fa3d4558a020f8f50e0edeb0'}]->(ron)
CREATE (summer)-[:CHARGES {increase: 1, payment: 0.63, utility: 0.27, valuation: 0.9, visibility: 6}]->(rae)
CREATE (summer)-[:CHARGES {increase: 6, payment: 3.78, utility: 0.0, valuation: 0.63, visibility: 0}]->(ron)
CREATE (spring)-[:CHARGES {increase: 4, payment: 3.6, utility: 0.0, valuation: 0.9, visibility: 2}]->(rae)
CREATE (ann)-[:FOLLOWS]->(rae)
CREATE (sue)-[:FOLLOWS {socvis_added_by: '6ef4b9a2eebf47b781afe6d23acdafd0', socvis_runs: ['6ef4b9a2eebf47b781afe6d23acdafd0']}]->(rae)
CREATE (w)-[:FOLLOWS]->(sue)
CREATE (x)-[:FOLLOWS]->(ann)
CREATE (x)-[:FOLLOWS]->(sam)
CREATE (y)-[:FOLLOWS]->(sam)
CREATE (y)-[:FOLLOWS]->(sue)
CREATE (z)-[:FOLLOWS]->(sue)
CREATE (summer)-[:RECORDS]->(record12)
CREATE (spring)-[:RECORDS]->(record11)
CREATE (summer)-[:REWARDS {contribution: 3.66, reward: 0.8052, utility: 0.4392, valuation: 0.1}]->(sam)
CREATE (summer)-[:REWARDS {contribution: 3.34, reward: 0.7348, utility: 0.0, valuation: 0.22}]->(sue)
CREATE (spring)-[:REWARDS {contribution: 4.0, reward: 1.0, utility: 0.12, valuation: 0.22}]->(sue)
