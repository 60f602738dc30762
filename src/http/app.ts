import { OpenAPIHono } from "@hono/zod-openapi";
import { closedByDefault, corsWhenKeyed, guard } from "./auth";
import type { App, AppContext, RequestContext } from "./context";
import { noRoute, problemReply } from "./errors";
import { type BodyInput, givenIn, readInput, readParameters } from "./input";
import { logRequests } from "./log";
import { operationOf } from "./openapi";
import { addPages } from "./pages";
import { limitRate } from "./rate";
import type { Route } from "./route";
import { analyzeRoute } from "./routes/analyze";
import { estimateRoute } from "./routes/estimate";
import { filterRoute } from "./routes/filter";
import { healthRoute } from "./routes/health";
import { identifyRoutes } from "./routes/identify";
import { keyRoutes } from "./routes/keys";
import { plantRoutes } from "./routes/plants";
import { reconcileRoute } from "./routes/reconcile";
import { endTurns } from "./turns";

/** In the order of the reference page. */
const ROUTES = [
  reconcileRoute,
  filterRoute,
  analyzeRoute,
  estimateRoute,
  ...identifyRoutes,
  ...plantRoutes,
  ...keyRoutes,
  healthRoute,
];

/** Documents a route, and serves it. */
function addRoute(app: App, route: Route): void {
  app.openAPIRegistry.registerPath(operationOf(route));
  app.on(route.method, route.path.replaceAll(/{(\w+)}/g, ":$1"), guard(route.access), async (c: RequestContext) => {
    const params = readParameters(route.params, c.req.param());
    const query = readParameters(route.query, givenIn(c.req.query()));
    const { body } = route;
    const input = body?.schema && !body.readsItself ? await readInput(c.req.raw, body.schema, body.windows) : {};
    const reply = await route.handle(c, { params, query, ...(input as BodyInput<unknown>) });
    return reply instanceof Response ? reply : new Response(reply.body, { headers: { "content-type": reply.type } });
  });
}

export function createApp(): App {
  const app = new OpenAPIHono<AppContext>();
  app.use(logRequests, corsWhenKeyed(), limitRate(), closedByDefault, endTurns);
  app.onError(problemReply);
  app.notFound((c) => problemReply(noRoute(app, c), c));
  for (const route of ROUTES) addRoute(app, route);
  addPages(app);
  return app;
}
