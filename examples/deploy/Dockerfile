# One replica, whose folder is the volume /data. Build it in a folder that holds the tarball from `npm pack`.
FROM node:22-slim
COPY hasse-*.tgz /tmp/
RUN npm install --global /tmp/hasse-*.tgz && npm cache clean --force && install -d -o node -m 700 /data
USER node
ENV HASSE_DIR=/data
VOLUME /data
EXPOSE 7400 7401
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:7400/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["hasse"]
CMD ["node"]
