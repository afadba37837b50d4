// More mutants of the classifier that both variants share are listed for zg-async-signed.
import { differentStarts, smuggling } from '../zg-async-signed/mutants.js'

const UNSIGNED = 'agreement/src/byzantine/zg/zg-async/machine.ts'

export default [
  {
    name: 'lg f rounds',
    printed: true,
    file: 'agreement/src/byzantine/zg/machine.ts',
    find: 'Group.root(n - f, n)',
    replace: 'Group.root(n - f + 1, n)',
    violates: 'comparability',
    witness: differentStarts(6),
  },
  {
    name: 'never having read counts as having read nothing',
    printed: true,
    file: UNSIGNED,
    find: '.toldTo(requester)',
    replace: '.toldTo(requester) ?? []',
    violates: 'comparability',
    witness: smuggling(16, 'rush-rounds'),
  },
  {
    name: 'a peer does not check its own entry in a proof',
    file: UNSIGNED,
    find: '|| !equalData(proof[this.context.self], told)',
    replace: '',
    violates: 'comparability',
    witness: smuggling(16, 'forged-proof'),
  },
].map((mutant) => ({ protocol: 'zg-async', ...mutant }))
