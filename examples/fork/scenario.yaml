# One liar forks a protocol that tolerates only crashes.
#
#   hasse run examples/fork/scenario.yaml --sim                  # comparability is violated; exit code 1
#   hasse run examples/fork/scenario.yaml --sim --protocol wts   # everything holds
#
# The links between two pairs of peers are slow, and Mallory acks whatever she is asked. Under faleiro, each pair
# and Mallory make a majority of five, so the pairs decide without hearing each other. A quorum of wts is four,
# and any two of those share a correct peer.
protocol: faleiro
faults: 1
beyondBound: true # allows a liar under faleiro
peers:
  - { name: alice, propose: [apple] }
  - { name: bob, propose: [banana] }
  - { name: carol, propose: [cherry] }
  - { name: dave, propose: [date] }
  - { name: mallory, propose: [fig], behavior: ./yes-man.js }
network:
  delay: 5ms
  rules:
    - { from: [alice, bob], to: [carol, dave], delay: 1s }
    - { from: [carol, dave], to: [alice, bob], delay: 1s }
