# With --sim, Alice proposes alone and commits, so Bob and Carol, who come later with other values, adopt hers.
# The same scenario runs with --protocol safe-agreement.
protocol: commit-adopt
peers:
  - { name: alice, operations: [{ op: propose, value: tea }] }
  - { name: bob, operations: [{ at: 300ms, op: propose, value: coffee }] }
  - { name: carol, operations: [{ at: 300ms, op: propose, value: water }] }
