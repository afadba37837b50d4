// The machine is in ../machine.ts. In this variant a peer enters the tree with its own value alone.
import { Group } from '../../../shared/classifier-tree.js'
import { PAPER } from '../descriptor.js'
import { defineSignedVariant } from '../one-shot.js'

export default defineSignedVariant({
  id: 'gac',
  summary: 'Grade And Classify: provable gradecasts down a tree of all sizes from 0 to n',
  paper: `${PAPER}, section 4`,
  collects: false,
  tree: ({ n }) => Group.root(0, n),
  bounds: [
    { measure: 'rounds', formula: '3(1+⌈lg(n+1)⌉)', limit: ({ n }) => 3 * (1 + Math.ceil(Math.log2(n + 1))) },
  ],
})
