// The script of a run's page.
import type { PageData } from '../model.js'
import { accusationsOf } from './accusations.js'
import { html } from './dom.js'
import { latticeOf } from './hasse.js'
import { SpaceTime } from './space-time.js'
import { checksOf, headerOf, peersOf, storyOf } from './summary.js'

const data = JSON.parse(document.getElementById('run')?.textContent ?? '') as PageData
const spaceTime = new SpaceTime(data)

document.body.append(
  html(
    'main',
    {},
    headerOf(data),
    html(
      'div',
      { class: 'columns' },
      peersOf(data),
      checksOf(data, ({ event }) => spaceTime.reveal(event)),
    ),
    storyOf(data, (event) => spaceTime.reveal(event)),
    latticeOf(data),
    spaceTime.element,
    accusationsOf(data),
  ),
)
