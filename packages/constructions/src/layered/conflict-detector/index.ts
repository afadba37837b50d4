// Tells each peer whether another has offered a different value. One liar can make everyone see a conflict.
import glaDelta from '#agreement/crash/gla-delta/index'
import { conflictDetectorProperties } from '../../specifications/tasks.js'
import { layer, RECONFIGURABLE_PAPER } from '../layer.js'
import { conflicts, drawInputs, type Input, takingInput } from '../tasks.js'

export default layer<Input>(
  {
    id: 'conflict-detector',
    summary: 'Says whether the peers offered different values',
    paper: `${RECONFIGURABLE_PAPER}, section 6.2`,
    survivesLiars: false,
    agreements: 1,
    forms: takingInput('check'),
    perform: ({ name, value }, replica) => conflicts(replica, name, value),
    draw: (_, random) => drawInputs('check', random),
    properties: conflictDetectorProperties,
  },
  glaDelta,
)
