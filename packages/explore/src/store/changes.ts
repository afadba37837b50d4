// Which changes of members a case has. Whatever order they are made in, every epoch tolerates the case's faults.
import { everyPeer } from '#core'
import type { Random } from '#lattice'
import { several } from '../chances.js'
import { type ChangeSpec, liarsIn, type StoreCase } from './case.js'
import { storeSearchLimits } from './limits.js'

type Changes = Pick<StoreCase, 'newcomers' | 'spares' | 'absent' | 'changes' | 'leavers'>

export function drawChanges(
  spec: Pick<StoreCase, 'peers' | 'faults' | 'lies'>,
  span: number,
  random: Random,
): Changes {
  const { peers } = spec
  const liars = liarsIn(spec)
  const room = Math.min(5, storeSearchLimits.replicas - peers)
  if (room < 4) return {}
  const spares = liars.length > 0 ? random.pick([0, 1, 1]) : 0
  let newcomers = spares
  const fresh = (count: number): number[] => several(count, () => peers + newcomers++)
  const at = (): number => random.int(0, span)
  const soon = (): number => random.int(0, span >> 2)
  // A caller that trusts only the correct first members must have one of them left.
  const [anchor = 0, ...others] = random.shuffled(everyPeer(peers).filter((peer) => !liars.includes(peer)))
  const leaving = random.shuffled([...others, ...liars])
  const replacing = (remove: number[], more: Partial<ChangeSpec> = {}): ChangeSpec => ({
    at: at(),
    add: fresh(Math.max(1, remove.length)),
    remove,
    ...more,
  })
  const plans: (() => Omit<Changes, 'newcomers' | 'spares'>)[] = [
    () => ({ changes: spares > 0 ? [] : [replacing(leaving.slice(0, 1))] }),
    () => ({
      changes: [replacing(leaving.slice(0, 1))],
      leavers: leaving.slice(0, 1).map((replica) => ({ replica, fate: 'stops' })),
    }),
    () => ({
      changes: [replacing(leaving.slice(0, 1)), replacing(leaving.slice(random.int(0, 1)).slice(0, 1))],
    }),
    () => {
      const add = fresh(random.pick([1, 3]))
      const remove = random.chance(0.5) && leaving.length >= add.length ? leaving.slice(0, add.length) : add
      return {
        changes: [
          { at: at(), add, remove: [] },
          { at: soon(), follows: true, add: [], remove },
        ],
      }
    },
    () => {
      const all = liars.length > 0 ? leaving : [...leaving, anchor]
      return {
        changes: all.slice(0, 4).map((replica) => replacing([replica], { at: soon(), follows: true })),
      }
    },
    () => {
      const remove = leaving.slice(0, 3)
      return {
        changes: [replacing(remove)],
        leavers: remove.map((replica) => ({
          replica,
          fate: random.pick(['is-stolen', 'is-stolen', 'is-stolen', 'stops']),
        })),
      }
    },
    () => {
      const [vain, real] = [replacing([]), replacing(leaving.slice(0, 1))]
      const isPartial = peers >= 4 && random.chance(0.5)
      return isPartial
        ? { changes: [{ ...vain, approvers: 1 }, real] }
        : { changes: [vain, real], absent: vain.add }
    },
  ]
  const plan = random.pick(plans)()
  return { ...plan, newcomers, spares }
}
