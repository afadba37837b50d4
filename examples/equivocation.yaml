# Four peers run WTS. Mallory tells some of the others that she proposes one thing, and the rest another.
protocol: wts
seed: 25
admit: { maxSize: 1 }
peers:
  - { name: alice, propose: [apple] }
  - { name: bob, propose: [banana] }
  - { name: carol, propose: [cherry] }
  - { name: mallory, propose: [fig], behavior: { use: equivocate, value: [grape] } }
network:
  delay: 5ms
  jitter: 20ms
