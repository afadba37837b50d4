// The machine is in ../machine.ts. In this variant a peer enters the tree with every value that got grade 2.
import { FAST_BOUND, PAPER } from '../descriptor.js'
import { defineSignedVariant } from '../one-shot.js'
import { fastTree } from '../variant.js'

export default defineSignedVariant({
  id: 'gac-fast',
  summary: 'Grade And Classify after collecting n−f values, so that the tree spans only f+1 sizes',
  paper: `${PAPER}, section 5`,
  collects: true,
  tree: fastTree,
  bounds: [FAST_BOUND],
})
