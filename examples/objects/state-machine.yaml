# A counter and a map over gwts. Dave is cut off for a second: his serializable read answers at once from what he
# has, and his linearizable one waits. Try --protocol rsm:faleiro-gla too.
protocol: rsm:gwts
peers:
  - name: alice
    operations:
      - { op: add, type: counter, name: visits, value: 2 }
      - { op: put, type: map, name: owners, key: lamp, value: alice }
  - name: bob
    operations:
      - { op: add, type: counter, name: visits, value: 3 }
      - { at: 800ms, op: read, type: map, name: owners }
  - name: carol
  - name: dave
    operations:
      - { at: 700ms, op: read, type: counter, name: visits, consistency: serializable }
      - { op: read, type: counter, name: visits }
network:
  partitions: [{ groups: [[dave]], until: 1s }]
