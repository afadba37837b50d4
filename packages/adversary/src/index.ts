export { builtInBehaviors } from './catalogue.js'
export { corrupt } from './corrupt.js'
export { Corruptible } from './corruptible.js'
export { type Fault, isBenign, isModulePath, resolveFaults, type Environment } from './resolve.js'
export {
  builtInSchedulers,
  hostileDispatcher,
  hostileScheduler,
  resolveSchedulers,
} from './schedulers/resolve.js'
export { PACE } from './schedulers/adaptive/dispatcher.js'
export { Holdings, someText, Words, type WordSet } from './schedulers/words.js'
