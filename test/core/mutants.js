export default [
  {
    name: 'a reply’s slot leaves out the request',
    protocol: 'wts',
    file: 'agreement/src/byzantine/wts/messages.ts',
    find: '/${message.request}`',
    replace: '`',
    violates: 'accuracy',
    witness: { peers: 4, network: { delay: 1, jitter: 50 } },
    seeds: 50,
  },
]
