# Three peers share an atomic snapshot. Carol crashes part-way through sending her update, which may or may not
# take effect; the scans agree on which. Try --protocol ts-aso too.
protocol: ac-aso
peers:
  - name: alice
    operations: [{ op: update, value: apple }, { op: scan }, { at: 200ms, op: scan }]
  - name: bob
    operations: [{ op: scan }, { op: update, value: banana }, { op: scan }]
  - name: carol
    operations: [{ op: update, value: cherry }]
    behavior: { use: crash, after: 5 }
