# Peers enter and leave while others propose. Run with --sim.
# With these shares, 34 peers are the fewest that allow one of them to enter or leave in each delay, and one may crash.
protocol: churn-gla
faults: 1
options: { churn: 0.03, crashes: 0.05, joinQuorum: 0.78, quorum: 0.8, maxDelay: 10ms }
network: { delay: 2ms, jitter: 8ms }
peers:
  - { name: alice, proposals: [[apple], [cherry]], times: [0ms, 200ms] }
  - { name: bob, propose: [banana], start: 50ms }
  - { name: carol, propose: [date], behavior: { use: crash, at: 100ms } }
  - { name: new1, role: client, propose: [elder], operations: [{ at: 15ms, op: enter }] }
  - { name: old1, role: replica, operations: [{ at: 40ms, op: leave }] }
  - { name: new2, role: spare, operations: [{ at: 65ms, op: enter }] }
  - { name: old2, role: replica, operations: [{ at: 90ms, op: leave }] }
  - { name: new3, role: spare, operations: [{ at: 115ms, op: enter }] }
  - { name: old3, role: replica, operations: [{ at: 140ms, op: leave }] }
  - { name: new4, role: spare, operations: [{ at: 165ms, op: enter }] }
  - { name: old4, role: replica, operations: [{ at: 190ms, op: leave }] }
  - { name: new5, role: spare, operations: [{ at: 215ms, op: enter }] }
  - { name: old5, role: replica, operations: [{ at: 240ms, op: leave }] }
  - { name: new6, role: spare, operations: [{ at: 265ms, op: enter }, { at: 600ms, op: read }] }
  - { name: old6, role: replica, operations: [{ at: 290ms, op: leave }] }
  - { name: r1, role: replica }
  - { name: r2, role: replica }
  - { name: r3, role: replica }
  - { name: r4, role: replica }
  - { name: r5, role: replica }
  - { name: r6, role: replica }
  - { name: r7, role: replica }
  - { name: r8, role: replica }
  - { name: r9, role: replica }
  - { name: r10, role: replica }
  - { name: r11, role: replica }
  - { name: r12, role: replica }
  - { name: r13, role: replica }
  - { name: r14, role: replica }
  - { name: r15, role: replica }
  - { name: r16, role: replica }
  - { name: r17, role: replica }
  - { name: r18, role: replica }
  - { name: r19, role: replica }
  - { name: r20, role: replica }
  - { name: r21, role: replica }
  - { name: r22, role: replica }
  - { name: r23, role: replica }
  - { name: r24, role: replica }
  - { name: r25, role: replica }
