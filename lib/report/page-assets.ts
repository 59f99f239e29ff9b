export const STYLE = `
body { max-width: 1500px; margin: 0 auto; padding: 1rem 1.5rem; font: 15px/1.45 system-ui, sans-serif; color: #222; background: white; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { margin: 0 0 0.4rem; font-size: 1.05rem; }
select { max-width: 100%; margin-left: 0.4rem; font: inherit; font-weight: normal; }
nav { margin-top: 1.2rem; }
nav a { margin-right: 1.2rem; color: #0062a0; }
table { margin-bottom: 0.8rem; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 1.6rem 0.15rem 0; text-align: left; border-bottom: 1px solid #e4e4e4; }
figure { margin: 0; }
.drawing { max-height: 44rem; overflow: auto; }
summary { margin: 0.3rem 0; color: #0062a0; cursor: pointer; }
figcaption { max-width: 40rem; margin: 0.3rem 0; }
figcaption, footer, .effort { color: #555; font-size: 0.9rem; }
footer { margin-top: 3rem; }
.summary, .panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 600px), 1fr)); gap: 2rem; align-items: start; }
.numbers { max-height: 26rem; overflow: auto; }
.numbers td + td { white-space: nowrap; font-size: 0.9rem; padding-right: 0.7rem; }
.verdict { padding: 0.1rem 1rem; border-left: 6px solid #d55e00; background: #fdf1e8; overflow-wrap: anywhere; }
.verdict ul { max-height: 20rem; overflow: auto; }
.verdict p { font-size: 1.1rem; font-weight: 600; }
.verdict.warnings { border-color: #e69f00; background: #fdf7e6; }
.verdict.converged { border-color: #0072b2; background: #e9f3f9; }
@media print { nav, button { display: none; } article { break-inside: avoid; } .numbers, .drawing, .verdict ul { max-height: none; } }
`;

export const SCRIPT = `
document.addEventListener('change', ({ target }) => {
  for (const figure of target.closest('article').querySelectorAll('figure'))
    figure.hidden = figure.id !== target.value;
});
document.addEventListener('click', ({ target }) => {
  const kind = target.dataset.save;
  if (!kind) return;
  const figure = target.closest('figure');
  const file = kind === 'svg'
    ? new Blob([new XMLSerializer().serializeToString(figure.querySelector('svg'))], { type: 'image/svg+xml' })
    : new Blob([figure.querySelector('pre').textContent], { type: 'text/csv' });
  const link = document.createElement('a');
  link.href = URL.createObjectURL(file);
  link.download = figure.id + '.' + kind;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
});
`;
