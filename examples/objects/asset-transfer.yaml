# Payments among three peers of whom one lies, which shared registers allow and a network does not. Run with --sim.
# Mallory pays Alice, and then writes a rival payment in its place. At most one of the two ever counts.
protocol: ck-transfer
options: { balance: 10 }
peers:
  - name: alice
    operations: [{ op: transfer, to: bob, amount: 7 }, { op: transfer, to: bob, amount: 30 }, { op: read }]
  - name: bob
    operations: [{ at: 5s, op: transfer, to: alice, amount: 15 }, { op: read }]
  - name: mallory
    operations: [{ op: transfer, to: alice, amount: 10 }]
    behavior: { use: double-send, delay: 300ms }
network: { delay: 1ms, jitter: 1ms }
