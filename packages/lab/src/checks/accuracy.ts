import { type Property, printable } from '#core'
import { nameOf, ofCorrect } from './views.js'

/** Only a peer that lies is ever accused or blamed. One that merely crashes has done nothing wrong. */
export const accuracy: Property = {
  name: 'accuracy',
  *violations(history) {
    const { conduct, setting } = history
    for (const accusation of [...ofCorrect(history, history.accusations), ...history.crossings]) {
      const { accused, kind } = accusation.proof
      if (conduct[setting.members.findIndex(({ name }) => name === accused)] === 'byzantine') continue
      yield { text: printable(`${accused}, who does not lie, is accused of ${kind}`), at: [accusation] }
    }
    for (const blame of ofCorrect(history, history.blames)) {
      if (conduct[blame.culprit] === 'byzantine') continue
      const [peer, culprit] = [nameOf(history, blame.peer), nameOf(history, blame.culprit)]
      yield { text: `${peer} blamed ${culprit}, who does not lie, for ${printable(blame.name)}`, at: [blame] }
    }
  },
}
