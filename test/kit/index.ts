// What the tests of every protocol share.
export { hasse, temporaryFolder } from './command.js'
export { holding } from './holding.js'
export { holdsEverywhere, holdsOnMesh, survivesItsAttacks } from './matrix.js'
export { expectHolds, failuresOf, peersWith, simulate } from './runs.js'
export { savings } from './savings.js'
export { temporaryFile } from './temporary-file.js'
export { Transcript } from './transcript.js'
