import { serve } from '../support/threads.js';
import { ChainService } from './chain.js';

serve(new ChainService());
