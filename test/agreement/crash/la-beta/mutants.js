const file = 'agreement/src/crash/la-beta/machine.ts'

/** p3 hears only p2 of the two that crash, and p4 only p1. */
const crossedCrashes = (inputs) => ({
  faults: 2,
  peers: [
    { name: 'p1', propose: [inputs[0]], behavior: { use: 'crash', reach: 'p4' } },
    { name: 'p2', propose: [inputs[1]], behavior: { use: 'crash', reach: 'p3' } },
    { name: 'p3', propose: [inputs[2]] },
    { name: 'p4', propose: [inputs[3]] },
  ],
})

export default [
  {
    name: 'inputs are left out by value',
    protocol: 'la-beta',
    printed: true,
    file,
    find: '({ origin }) => !failed.includes(origin)',
    replace:
      '({ value }) => !this.#inputs.some((input) => failed.includes(input.origin) && `${input.value}` === `${value}`)',
    violates: 'inclusivity',
    witness: crossedCrashes('bbbd'),
  },
  {
    name: 'LA_α runs until it decides',
    protocol: 'la-beta',
    printed: true,
    file,
    find: '&& !failures.atLeaf',
    replace: '',
    violates: 'bounds',
    witness: crossedCrashes('abcd'),
  },
  {
    name: 'the tree is one level short',
    protocol: 'la-beta',
    file,
    find: 'Math.max(f, 1)',
    replace: 'Math.max(f - 1, 1)',
    violates: 'comparability',
    witness: crossedCrashes('abcd'),
  },
]
