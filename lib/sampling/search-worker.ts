import { serve } from '../support/threads.js';
import { SearchService } from './search-service.js';

serve(new SearchService());
