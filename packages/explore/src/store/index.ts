export { claimStoreFolder, keepRun, replayStore } from './folder.js'
export { workBounds } from './limits.js'
export { runCase, type StoreResult, type StoreRun } from './run.js'
export { exploreStore, type StoreExploration } from './search.js'
