# Peers in three regions. The delays are one way, and made up to resemble those between continents.
#
#   hasse run examples/wide-area.yaml
network:
  delay: 1ms
  jitter: 20ms
  regions:
    - { name: europe, to: { america: 45ms, asia: 110ms } }
    - { name: america, to: { asia: 85ms } }
    - { name: asia }
