// The entry of a peer's process. Most of its life goes into loading some 700 modules, libp2p's above all, and
// `require` reads them with no trip to the thread pool for each. So none of them may await at its top level.
import { createRequire } from 'node:module'

if (process.features.require_module) createRequire(import.meta.url)('./peer-program.js')
else await import('./peer-program.js')
