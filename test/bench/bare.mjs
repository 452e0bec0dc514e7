// The baselines: `http` or `express`, parsing the request and giving a fixed short answer.
import { createServer } from 'node:http';
import express from 'express';

function bareHttp(request, response) {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    const { actions } = JSON.parse(Buffer.concat(chunks).toString());
    response.setHeader('Content-Type', 'application/json');
    response.end(JSON.stringify(actions.map(() => 'ALLOWED')));
  });
}

const bareExpress = express()
  .disable('etag')
  .get('/kafka/v3/clusters/:id/acls', (request, response) => response.json([request.query.resource_name]))
  .post('/security/1.0/lookup/principals/:principal/roleNames', express.json(), (request, response) =>
    response.json([request.params.principal]),
  );

const server = createServer(process.argv[2] === 'express' ? bareExpress : bareHttp).listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);
