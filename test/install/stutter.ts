import { defineBehavior } from 'hasse/adversary'

export default defineBehavior({
  name: 'stutter',
  create: () => ({ outgoing: (envelope) => [envelope, { ...envelope, delay: 20 }] }),
})
