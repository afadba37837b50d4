export { type Restart, Simulator, type World } from './simulator.js'
export { type Cause, Replayer } from './replayer.js'
