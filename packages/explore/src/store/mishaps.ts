// What goes wrong with machines, disks and links. Each mishap is over once it has lasted its time.
import { itemAt } from '#core'
import { Random } from '#lattice'
import { type Mishap, replicaName } from './case.js'
import type { Cluster } from './cluster.js'
import { storeSearchLimits } from './limits.js'

function strike(cluster: Cluster, mishap: Mishap, random: Random): void {
  const { timeline, machines, links, findings } = cluster
  const { use, replica, lasts, other = replica, after = 0 } = mishap
  const machine = itemAt(machines, replica)
  const { drive, folders } = machine
  const forAWhile = (change: (step: 1 | -1) => void): void => {
    change(1)
    timeline.at(timeline.time + lasts, () => change(-1))
  }
  const flip = (folder: keyof typeof folders): boolean => {
    const place = folders[folder].flip(random)
    if (place !== undefined) findings.note(`${replicaName(replica)} has a flipped bit in ${folder}: ${place}`)
    return place !== undefined
  }
  findings.note(`${use} strikes ${replicaName(replica)}`)
  switch (use) {
    case 'restart':
      return machine.stop(lasts)
    case 'kill':
    case 'power-cut':
      return machine.ambush(after, storeSearchLimits.ambushMs, () =>
        machine.crash(lasts, use === 'power-cut'),
      )
    case 'blackout':
      return machine.ambush(after, storeSearchLimits.ambushMs, () =>
        machines.forEach((each) => each.crash(lasts * random.next(), true)),
      )
    case 'pause':
      return machine.pause(lasts)
    case 'reset':
      return links.cut(replica, other, lasts)
    case 'isolate':
      return machines.forEach(({ self }) => links.cut(replica, self, lasts))
    case 'hold':
      return machines.forEach(
        ({ self }) => (other === replica || other === self) && links.hold(self, replica, lasts),
      )
    case 'distance':
      return forAWhile((step) =>
        cluster.correct.forEach(({ self }) => links.lengthen(replica, self, step * after)),
      )
    case 'slow-disk':
      return forAWhile((step) => (drive.lag = Math.max(0, drive.lag + (step * lasts) / 4)))
    case 'full-disk':
      return forAWhile((step) => (drive.room = step > 0 ? after : Infinity))
    case 'flip-journal':
      if (cluster.mayDamageJournal(replica) && flip('journal')) findings.reach('a flipped bit in a journal')
      return
    case 'flip-rows':
      return void flip('objects')
    case 'erase-rows':
      return machine.eraseRows(lasts)
    case 'delay-requests':
      return machine.proxy.delayUntil(timeline.time + lasts, random)
    case 'lose-answers':
      return forAWhile((step) => (machine.proxy.faults.losing += step))
    case 'replay-answers':
      return forAWhile((step) => machines.forEach(({ proxy }) => (proxy.faults.replaying += step)))
  }
}

export function scheduleMishaps(cluster: Cluster): void {
  for (const mishap of cluster.spec.mishaps) {
    const random = new Random(cluster.spec.seed, 'mishap', mishap.use, mishap.at)
    cluster.timeline.at(mishap.at, () => strike(cluster, mishap, random))
  }
}
