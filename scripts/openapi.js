// Makes docs/openapi.json from the server's routes and the schemas that they check requests with.
import { PROBLEM_TYPE, parameters, problem } from '../packages/server/dist/http/schemas.js'
import { routes } from '../packages/server/dist/http/routes.js'

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]))

function objectOf({ entries }) {
  const required = Object.keys(entries).filter((key) => !entries[key].type.endsWith('optional'))
  return {
    type: 'object',
    properties: mapValues(entries, jsonSchema),
    ...(required.length > 0 && { required }),
  }
}

/** What each kind of valibot schema or action says in JSON Schema. A check that is code says nothing. */
const KINDS = {
  string: () => ({ type: 'string' }),
  number: () => ({ type: 'number' }),
  boolean: () => ({ type: 'boolean' }),
  literal: ({ literal }) => ({ const: literal }),
  picklist: ({ options }) => ({ enum: options }),
  array: ({ item }) => ({ type: 'array', items: jsonSchema(item) }),
  record: ({ value }) => ({ type: 'object', additionalProperties: jsonSchema(value) }),
  object: objectOf,
  loose_object: objectOf,
  strict_object: (schema) => ({ ...objectOf(schema), additionalProperties: false }),
  optional: ({ wrapped, default: given }) => ({ ...jsonSchema(wrapped), default: given }),
  exact_optional: ({ wrapped }) => jsonSchema(wrapped),
  nullable: ({ wrapped }) => ({ anyOf: [jsonSchema(wrapped), { type: 'null' }] }),
  union: ({ options }) => ({ anyOf: options.map((option) => jsonSchema(option)) }),
  max_length: ({ requirement }, { type }) => ({ [type === 'array' ? 'maxItems' : 'maxLength']: requirement }),
  non_empty: (_, { type }) => ({ [type === 'array' ? 'minItems' : 'minLength']: 1 }),
  regex: ({ requirement: { source, ignoreCase } }) => ({
    pattern: ignoreCase ? source.replace('a-f', 'a-fA-F') : source,
  }),
  description: ({ description }) => ({ description }),
  metadata: ({ metadata }) => metadata,
}
const SILENT = [
  'unknown',
  'custom',
  'check',
  'raw_check',
  'transform',
  'to_lower_case',
  'max_value',
  'min_value',
  'safe_integer',
  'lazy',
]

function jsonSchema(schema, before = {}) {
  if (schema.pipe) return schema.pipe.reduce((sum, step) => jsonSchema(step, sum), before)
  if (SILENT.includes(schema.type)) return before
  if (!KINDS[schema.type]) throw new Error(`scripts/openapi.js does not know valibot's ${schema.type}`)
  return { ...before, ...KINDS[schema.type](schema, before) }
}

const content = (type, schema) => ({ [type]: { schema: schema ? jsonSchema(schema) : {} } })

function operationOf({
  id,
  summary,
  path,
  query = [],
  body,
  answer,
  answerType = 'application/json',
  answerHeaders,
  access,
}) {
  const inPath = [...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }))
  const headers =
    answerHeaders && mapValues(answerHeaders, (description) => ({ description, schema: { type: 'string' } }))
  return {
    operationId: id,
    summary,
    parameters: [...inPath, ...query.map((name) => ({ $ref: `#/components/parameters/${name}` }))],
    requestBody: body && { required: true, content: content('application/json', body) },
    responses: {
      200: { description: 'Done', headers, content: content(answerType, answer) },
      default: { $ref: '#/components/responses/Problem' },
    },
    security: { public: [{}], operator: [{ operator: [] }] }[access],
  }
}

export function openApi() {
  const paths = {}
  for (const route of routes) (paths[route.path] ??= {})[route.method.toLowerCase()] = operationOf(route)
  const description =
    '429: the replica is full. 503: it is stopping or has halted. 504: the outcome is unknown. Any 4xx took no effect'
  return {
    openapi: '3.1.0',
    info: {
      title: 'The HTTP API of a hasse replica',
      version: '1',
      description: 'store.md describes the objects and their operations.',
    },
    servers: [{ url: 'http://127.0.0.1:7400' }],
    security: [{}, { token: [] }],
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        operator: {
          type: 'http',
          scheme: 'bearer',
          description: 'The file operator-token in the replica’s folder',
        },
      },
      parameters: Object.fromEntries(
        Object.entries(parameters).map(([name, schema]) => [
          name,
          { name, in: 'query', schema: jsonSchema(schema) },
        ]),
      ),
      responses: { Problem: { description, content: content(PROBLEM_TYPE, problem) } },
    },
  }
}
