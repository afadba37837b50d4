// A quorum vote. The tally is a set of voters, and "enough have voted" is a monotone function of it: once true it
// stays true, however the ballots are ordered or repeated. A real service must also authenticate each voter.
import { compose, onMax, onSet, set } from 'hasse/lattice'

const electorate = ['alice', 'bob', 'carol', 'dave']
const votes = compose(onSet.intersect(electorate), onSet.size)
const passed = compose(votes, onMax.atLeast(3))

let tally = set.bottom
for (const voter of ['carol', 'alice', 'carol', 'mallory', 'dave', 'bob']) {
  tally = set.join(tally, set.parse([voter]))
  console.log(`after ${voter}: ${votes.apply(tally)} of 4, ${passed.apply(tally) ? 'passed' : 'open'}`)
}
