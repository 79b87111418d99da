/** The document around the sections. It needs nothing but itself, and may fetch nothing. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { Html, markup, type Content } from './html.js';

export interface Section {
  id: string;
  title: string;
  /** A section without content is left out. */
  content: Content[];
}

const asset = (name: string): string => fs.readFileSync(new URL(name, import.meta.url), 'utf8');

const SAVE_BUTTONS = `
document.querySelectorAll('figure').forEach((figure, i) => {
  figure.querySelector('button').addEventListener('click', () => {
    const svg = new XMLSerializer().serializeToString(figure.querySelector('svg'));
    const file = new Blob(['<?xml version="1.0" encoding="UTF-8"?>\\n', svg], { type: 'image/svg+xml' });
    const link = document.createElement('a');
    link.href = URL.createObjectURL(file);
    link.download = 'figure-' + (i + 1) + '-' + figure.dataset.name + '.svg';
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
});`;

export function page(title: string, subtitle: string, alerts: Content, all: Section[]): Html {
  const sections = all.filter(({ content }) => content.length > 0);
  const scriptHash = createHash('sha256').update(SAVE_BUTTONS).digest('base64');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title} · pg-festival</title>
<style>${new Html(asset('report.css'))}</style></head>
<body><header><h1>${title}</h1><p>${subtitle}</p>
<nav>${sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a> `)}</nav></header>
<main>${alerts}
${sections.map(({ id, title, content }) => markup`<section id="${id}"><h2>${title}</h2>\n${content}</section>\n`)}</main>
<script>${new Html(SAVE_BUTTONS)}</script></body></html>
`;
}
