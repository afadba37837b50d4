// The first liar picks a victim and tells the others. From then on, they all ignore it and send it nothing.
export default {
  name: 'gang-up',
  create({ self, peers, accomplices, random, tell }) {
    const liars = peers.filter((peer) => peer === self || accomplices.includes(peer))
    let victim
    return {
      start() {
        if (self !== liars[0]) return
        victim = random.pick(peers.filter((peer) => !liars.includes(peer)))
        tell({ victim })
      },
      told(from, data) {
        victim = data.victim
      },
      outgoing: (envelope) => (envelope.to === victim ? [] : [envelope]),
      incoming: (envelope) => (envelope.from === victim ? [] : [envelope]),
    }
  },
}
