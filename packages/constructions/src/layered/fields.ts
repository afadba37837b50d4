// The fields that the objects' operations have in common, held to the store's own rules.
import * as v from 'valibot'
import { ObjectError } from '#objects'
import { objectTypes } from './replica.js'

/** Refuses, with the store's own reason, an input on which one of its checks throws. */
export function passing<T>(check: (input: T) => unknown): v.GenericValidation<T> {
  return v.rawCheck<T>(({ dataset, addIssue }) => {
    try {
      if (dataset.typed) check(dataset.value)
    } catch (error) {
      if (!(error instanceof ObjectError)) throw error
      addIssue({ message: error.message })
    }
  })
}

/** One scenario can use many objects of a kind, which names tell apart. */
export const objectName = v.optional(
  v.pipe(
    v.string(),
    v.maxLength(200, 'a name has at most 200 characters'),
    passing((name: string) => objectTypes.checkRead({ type: 'set', name })),
  ),
  'default',
)

export const mapKey = v.pipe(
  v.string(),
  v.maxLength(200, 'a key has at most 200 characters'),
  v.check((key) => !/\p{Cs}/u.test(key), 'a key must be valid Unicode'),
)
