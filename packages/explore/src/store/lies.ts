// Which replicas lie in a case, and how.
import { builtInBehaviors } from '#adversary'
import { answerLies } from '#adversary/store/answers'
import { storeAttacks } from '#adversary/store/attacks'
import { laneAttacks } from '#adversary/store/lanes'
import { noteLies } from '#adversary/store/notes'
import { type Behavior, everyPeer, Reader } from '#core'
import { EpochChain } from '#evidence/epochs/index'
import type { Random } from '#lattice'
import { storeCluster } from '#store'
import { magnitude, several, weighted } from '../chances.js'
import { drawOptions } from '../options.js'
import type { StoreCase } from './case.js'
import { rosterOf } from './roster.js'
import type { Theme } from './themes.js'

type Lie = Pick<Behavior, 'name' | 'options'>

const general = builtInBehaviors.filter(({ name }) => !storeAttacks.some((attack) => attack.name === name))

/** Each of the three kinds is drawn about as often. */
const repertoire = [storeAttacks, general, [...answerLies, ...noteLies]].flatMap((lies: readonly Lie[]) =>
  lies.map((lie) => [lie, 1 / lies.length] as const),
)

export const lieNames: readonly string[] = repertoire.map(([{ name }]) => name)

type Specs = StoreCase['lies']

/** An attack on a lane seals the largest batches for ever, which no run could afford. `beat` is the time of one batch. */
export function bounded(lie: Specs[number], beat: number, random: Random): Specs[number] {
  if (!laneAttacks.some(({ name }) => name === lie.behavior.use)) return lie
  const limits = { bytes: magnitude(random, 200, 4000), during: { until: beat * random.int(2, 20) } }
  return { ...lie, behavior: { ...lie.behavior, ...limits } }
}

export function drawLies(peers: number, faults: number, favoured: Theme['lies'], random: Random): Specs {
  const liars = random
    .shuffled(everyPeer(peers))
    .slice(0, random.pick([faults, random.int(Math.min(1, faults), faults)]))
  const reader = new Reader(storeCluster({ chain: EpochChain.of(rosterOf(peers, faults)), patience: 0 }))
  const vocabulary = { setting: reader.cluster.setting, types: [...reader.schemas.keys()] }
  const drawFreely = (): Specs[number]['behavior'][] =>
    [...new Set(several(random.int(1, 3), () => weighted(random, repertoire)))].map(
      ({ name, options = {} }) => ({
        use: name,
        ...drawOptions(options, vocabulary, random),
      }),
    )
  return liars.flatMap((replica) =>
    (favoured.length > 0 && random.chance(0.7) ? random.pick(favoured) : drawFreely()).map((behavior) => ({
      replica,
      behavior,
    })),
  )
}
