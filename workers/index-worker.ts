export { serve as default } from '../src/pool/worker.js';
