// A bug needs several rare things at once, so each case draws heavily from what suits one part of the store.
import { several } from '../chances.js'
import {
  type Abuse,
  abuseNames,
  type CallSpec,
  type Mishap,
  mishapNames,
  objectTypes,
  type StoreCase,
} from './case.js'

/** A case picks from each list, so an item that is there twice is twice as likely. */
export interface Theme {
  readonly peers: readonly number[]
  readonly scales: readonly number[]
  readonly jitters: readonly number[]
  readonly types: readonly CallSpec['type'][]
  readonly calls: readonly number[]
  readonly actions: readonly CallSpec['action'][]
  /** The shares of clients that verify, of those with a short timeout, and of updates that are read back at once. */
  readonly verifying: readonly number[]
  readonly hasty: readonly number[]
  readonly echoing: readonly number[]
  /** The chance that replicas lie. */
  readonly lying: number
  /** Sets of lies that a liar has more often than any that are drawn freely. */
  readonly lies: readonly (readonly StoreCase['lies'][number]['behavior'][])[]
  readonly mishaps: readonly Mishap['use'][]
  readonly mishapCounts: readonly number[]
  readonly abuses: readonly Abuse['use'][]
  readonly abuseCounts: readonly number[]
  readonly abuseSizes: readonly [low: number, high: number]
  /** The chance that the members change, or have spares. */
  readonly changing: number
}

const unowned = objectTypes.filter((type) => !['snapshot', 'log', 'ledger'].includes(type))

const everything: Theme = {
  peers: [4, 4, 4, 4, 4, 4, 5, 7],
  scales: [1, 64, 512, 4096],
  jitters: [0, 1, 5, 30],
  types: objectTypes,
  calls: [6, 12, 30],
  actions: [...several(8, () => ['update', 'read'] as const).flat(), 'update', 'local-read', 'watch'],
  verifying: [0, 0.3, 1],
  hasty: [0, 0, 0.5, 1],
  echoing: [0, 0, 0.3],
  lying: 0.5,
  lies: [],
  mishaps: mishapNames,
  mishapCounts: [0, 1, 2, 4, 8, 12],
  abuses: abuseNames,
  abuseCounts: [0, 1, 1, 2],
  abuseSizes: [1, 30],
  changing: 0.15,
}

const focused: Theme = {
  ...everything,
  peers: [4],
  types: unowned,
  calls: [8, 16],
  hasty: [0],
  abuseCounts: [0],
  changing: 0,
}

const disks: Theme = {
  ...focused,
  peers: [1, 4, 4],
  scales: [512, 4096, 4096],
  verifying: [0],
  lying: 0.1,
  mishaps: [
    'power-cut',
    'power-cut',
    'blackout',
    'kill',
    'restart',
    'flip-journal',
    'flip-rows',
    'flip-rows',
    'full-disk',
    'slow-disk',
  ],
  mishapCounts: [2, 4, 8, 12],
}

const laggards: Theme = {
  ...focused,
  jitters: [1, 5, 30],
  verifying: [0, 0.3],
  echoing: [1],
  lying: 0.7,
  // A liar that helped laggards to catch up would undo its own lie.
  lies: [[{ use: 'false-standing' }, { use: 'omit', types: ['backing', 'supply'], chance: 1 }]],
  mishaps: ['distance', 'distance', 'distance', 'hold', 'hold', 'reset', 'pause', 'kill', 'slow-disk'],
  mishapCounts: [1, 1, 2, 6],
}

const verification: Theme = {
  ...focused,
  scales: [512, 4096],
  jitters: [5, 30],
  verifying: [1],
  lying: 0.8,
  lies: ['stale-answers', 'false-answers', 'false-cuts', 'churn-lane'].map((use) => [{ use }]),
  mishaps: ['replay-answers', 'replay-answers', 'hold', 'pause'],
  mishapCounts: [0, 2, 4],
  abuses: ['many-batches', 'old-cuts', 'spaces'],
  abuseCounts: [0, 1],
}

const retries: Theme = {
  ...focused,
  types: ['counter', 'map', 'removable-set'],
  verifying: [0, 0, 0.3],
  hasty: [0, 0.5],
  echoing: [0, 0.5],
  lying: 0.1,
  mishaps: ['lose-answers', 'delay-requests', 'delay-requests', 'kill', 'isolate'],
  mishapCounts: [4, 8],
}

const owners: Theme = {
  ...retries,
  peers: [1, 1, 4],
  types: ['log', 'ledger', 'ledger', 'snapshot'],
  calls: [8, 12],
  actions: ['update', 'update', 'update', 'read'],
  hasty: [0, 1, 1],
  echoing: [0],
  mishaps: ['delay-requests', 'delay-requests', 'delay-requests', 'lose-answers', 'kill', 'pause'],
  mishapCounts: [0, 2, 4],
}

const forgeries: Theme = {
  ...focused,
  scales: [1, 1, 512],
  calls: [4],
  lying: 1,
  mishapCounts: [0, 1, 2],
  abuses: ['junk', 'rivals', 'rivals', 'stamps', 'old-cuts', 'spaces', 'spaces'],
  abuseCounts: [2, 3],
}

const costs: Theme = {
  ...focused,
  peers: [1, 1, 1, 4],
  scales: [1, 1, 64],
  calls: [4],
  lying: 0.3,
  mishapCounts: [0, 0, 2],
  abuses: ['gap', 'chain', 'big-reads', 'watchers', 'heavy-batches'],
  abuseCounts: [1],
  abuseSizes: [60, 200],
}

const snapshots: Theme = {
  ...focused,
  peers: [1, 4, 4, 4, 4],
  scales: [4096],
  types: objectTypes,
  calls: [12, 30],
  verifying: [0, 0, 0.3],
  lies: ['withhold-history', 'false-history', 'greedy-history', 'churn-lane'].map((use) => [{ use }]),
  mishaps: [
    'kill',
    'kill',
    'power-cut',
    'blackout',
    'isolate',
    'isolate',
    'flip-journal',
    'erase-rows',
    'full-disk',
    'slow-disk',
  ],
  mishapCounts: [1, 2, 4, 8],
  abuses: ['namings', 'namings', 'backups', 'backups', 'rivals', 'many-batches', 'gap'],
  abuseCounts: [1, 2],
  changing: 0.1,
}

const epochs: Theme = {
  ...focused,
  peers: [1, 4, 4, 4, 4, 4],
  scales: [1, 512, 4096],
  types: objectTypes,
  lying: 0.6,
  lies: [
    ...[
      'equivocate',
      'silent',
      'false-seal',
      'false-history',
      'split-votes',
      'fickle-votes',
      'lone-certificate',
    ].map((use) => [{ use }]),
    [{ use: 'split-accepts' }, { use: 'withhold-history' }],
  ],
  mishaps: [
    'kill',
    'kill',
    'power-cut',
    'blackout',
    'isolate',
    'hold',
    'hold',
    'reset',
    'pause',
    'distance',
    'erase-rows',
  ],
  mishapCounts: [0, 1, 2, 4, 8],
  abuses: ['approvals', 'rivals', 'spaces', 'backups', 'many-batches'],
  abuseCounts: [0, 0, 1],
  changing: 1,
}

export const themes = [
  snapshots,
  snapshots,
  epochs,
  epochs,
  epochs,
  everything,
  everything,
  disks,
  disks,
  laggards,
  laggards,
  verification,
  retries,
  owners,
  owners,
  forgeries,
  costs,
]
