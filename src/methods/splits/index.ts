import angTan from './ang-tan.js';
import exponential from './exponential.js';
import greene from './greene.js';
import { linear, quadratic } from './guttman.js';
import rstar from './rstar.js';

export default [exponential, linear, quadratic, rstar, greene, angTan];
