import base, { faultTests } from '../../vitest.config.js'

export default { test: { ...base.test, include: faultTests, exclude: [] } }
