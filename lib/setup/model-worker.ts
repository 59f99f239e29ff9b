import { serve } from '../support/threads.js';
import { ModelService } from './model-service.js';

serve(new ModelService());
