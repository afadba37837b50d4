import { defineStrategy } from './strategy.js'

export const starve = defineStrategy({
  name: 'starve',
  summary: 'Holds all that some peers send or are sent; with no options, both, for one peer',
  options: {
    from: { kind: 'peers', summary: 'whose messages it holds' },
    to: { kind: 'peers', summary: 'who gets none' },
  },
  create({ peers, options, chosen }) {
    const victim = options.from || options.to ? [] : [chosen('victim').pick(peers)]
    const [muted, deafened] = [options.from, options.to].map((names = victim) =>
      peers.map((peer) => names.includes(peer)),
    )
    return ({ from, to }) => (muted?.[from] || deafened?.[to] ? Infinity : undefined)
  },
})
