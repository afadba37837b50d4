# Two clients replace two of three replicas at the same time, without consensus. The old replicas then stop, which
# is more than f = 1 of the first configuration, and the clients carry on.
protocol: rla
beyondBound: true
peers:
  - name: alice
    role: client
    proposals: [[apple], [cherry]]
    times: [0s, 1500ms]
    operations: [{ op: reconfigure, add: [r4], remove: [r1] }]
  - name: bob
    role: client
    propose: [banana]
    operations: [{ op: reconfigure, add: [r5], remove: [r2] }, { at: 2s, op: read }]
  - { name: r1, role: replica, behavior: { use: crash, at: 1s } }
  - { name: r2, role: replica, behavior: { use: crash, at: 1s } }
  - { name: r3, role: replica }
  - { name: r4, role: spare }
  - { name: r5, role: spare }
