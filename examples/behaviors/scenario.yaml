# Two liars among seven, each with plugins and built-in behaviours.
#
#   hasse run examples/behaviors/scenario.yaml
protocol: wts
peers:
  - { name: p1 }
  - { name: p2 }
  - { name: p3 }
  - { name: p4 }
  - { name: p5 }
  - name: p6
    behavior:
      - { use: ./grudge.ts, against: [p1, p2] }
      - ./gang-up.js
  - name: p7
    behavior:
      - ./gang-up.js
      - { use: duplicate, times: 2, during: { from: 10ms, until: 1s } }
