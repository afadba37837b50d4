# Two colluding replicas fork two clients. They are convicted and replaced by the spares, and the fork merges.
#
#   hasse run examples/self-healing.yaml --out runs/healing
#   hasse audit runs/healing
protocol: rala
peers:
  - { name: ann, role: client, operator: true, proposals: [[apple], [cherry]], times: [0s, 4s] }
  - { name: bob, role: client, proposals: [[banana], [date]], times: [0s, 4s] }
  - { name: r1, role: replica }
  - { name: r2, role: replica }
  - { name: r3, role: replica }
  - { name: mallory, role: replica, behavior: fork }
  - { name: trudy, role: replica, behavior: fork }
  - { name: s1, role: spare }
  - { name: s2, role: spare }
network:
  delay: 5ms
  # For a while each client reaches the two liars and one correct replica, which is a majority of the five.
  rules:
    - { from: ann, to: [bob, r2, r3], before: 1s, delay: 2s }
    - { from: bob, to: [ann, r1, r3], before: 1s, delay: 2s }
