// The frame of a page: one file, which its own policy forbids to ask for anything else.
import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { printable } from '#core'

export function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`)
}

export function asset(name: 'script.js' | 'styles.css'): Promise<string> {
  return readFile(new URL(`assets/${name}`, import.meta.url), 'utf8')
}

/** `body` is markup, in which all text has been escaped. Only `script` may run. */
export async function htmlPage(title: string, body: string, script?: string): Promise<string> {
  const allowed =
    script === undefined ? "'none'" : `'sha256-${createHash('sha256').update(script).digest('base64')}'`
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src ${allowed}">
<link rel="icon" href="data:,">
<title>${escaped(title)}</title>
<style>${await asset('styles.css')}</style>
</head>
<body>
${body}
${script === undefined ? '' : `<script>${script}</script>`}
</body>
</html>
`
}
