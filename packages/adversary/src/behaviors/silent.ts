import { defineBehavior } from '#core'

export const silent = defineBehavior({
  name: 'silent',
  summary: 'Stays linked and sends nothing',
  benign: true,
  options: {},
  create: () => ({ outgoing: () => [] }),
})
