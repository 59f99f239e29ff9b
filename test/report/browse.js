// Usage: node browse.js CHROMIUM PAGE.html. It uses the page as a reader would, and prints what it saw.
/* global document */
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

import { chromium } from 'playwright-core';

const [executablePath, file] = process.argv.slice(2);
const address = pathToFileURL(file).href;
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
const events = [];
for (const kind of ['console', 'pageerror', 'dialog'])
  page.on(kind, (event) => events.push(`${kind} ${event}`));
page.on('request', (request) => request.url() === address || events.push(request.url()));
await page.goto(address);

const seen = await page.evaluate(() => ({
  injected: document.querySelectorAll('b, i, img').length,
  verdict: document.querySelector('.verdict p').textContent,
  firstRate: document.querySelector('td').textContent,
  figures: document.querySelectorAll('.drawing > svg').length,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  cutOff: [...document.querySelectorAll('figure:not([hidden]) text')].flatMap((text) => {
    const [inner, outer] = [text, text.closest('.drawing > svg')].map((one) =>
      one.getBoundingClientRect(),
    );
    const isOutside =
      inner.width > 0 &&
      (inner.left < outer.left - 2 ||
        inner.right > outer.right + 2 ||
        inner.top < outer.top - 2 ||
        inner.bottom > outer.bottom + 2);
    return isOutside ? [`${text.closest('figure').id}: ${text.textContent}`] : [];
  }),
}));

const panel = page.locator('article', { hasText: 'Crossing probabilities' });
const visible = () => Promise.all([0, 1].map((i) => panel.locator('figure').nth(i).isVisible()));
const before = await visible();
await panel.locator('select').selectOption({ index: 1 });
const switched = { before, after: await visible() };

const saved = {};
for (const kind of ['SVG', 'CSV']) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.locator('#rates').getByText(`Save ${kind}`).click(),
  ]);
  saved[download.suggestedFilename()] = readFileSync(await download.path(), 'utf8');
}
await browser.close();
console.log(JSON.stringify({ ...seen, events, switched, saved }));
