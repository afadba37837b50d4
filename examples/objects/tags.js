// A type for the store: under each item, the set of its tags. Try it with
//   hasse cluster init --dir store --type examples/objects/tags.js
//   hasse client update tags photos '{"op":"tag","item":"p17","tag":"beach"}' --dir store
import { set } from 'hasse/lattice'
import { defineObjectType } from 'hasse/objects'

export default defineObjectType({
  name: 'tags',
  lattice: set,
  keyed: true,
  effect({ op, item, tag }) {
    if (op !== 'tag' || typeof item !== 'string') throw new Error('the operation is { op: "tag", item, tag }')
    return { [item]: [tag] }
  },
})
