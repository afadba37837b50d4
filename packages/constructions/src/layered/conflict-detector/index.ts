// Tells each peer whether another has offered a different value. One liar can make everyone see a conflict.
import { conflictDetectorProperties } from '../../specifications/tasks.js'
import { RECONFIGURABLE_PAPER } from '../layer.js'
import { conflicts, defineTask } from '../tasks.js'

export default defineTask('check', {
  id: 'conflict-detector',
  summary: 'Says whether the peers offered different values',
  paper: `${RECONFIGURABLE_PAPER}, section 6.2`,
  agreements: 1,
  perform: ({ name, value }, replica) => conflicts(replica, name, value),
  properties: conflictDetectorProperties,
})
