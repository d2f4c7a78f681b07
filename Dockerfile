# docker build -t mecast .
# docker run --rm --privileged -v "$PWD/results:/mecast/results" mecast
#
# The secrets are optional, and stay out of the image. `make test-container` fills them with the settings by
# which the building machine reaches its package mirrors.
ARG BASE=docker.io/library/debian:12
FROM $BASE
WORKDIR /mecast
ENV LANG=C.UTF-8

# What changes least comes first, so that a change to the source installs nothing again.
COPY .ci/common.sh .ci/packages.sh .ci/packages-run.txt .ci/packages-test.txt .ci/
RUN --mount=type=secret,id=apt,target=/etc/apt/apt.conf.d/99builder \
    bash .ci/packages.sh make python3-venv $(cat .ci/packages-run.txt .ci/packages-test.txt)

COPY .ci/venv.sh .ci/ryu.sh .ci/ryu.lock .ci/
COPY requirements.lock ./
RUN --mount=type=secret,id=pip,target=/etc/pip.conf \
    --mount=type=secret,id=certificates \
    --mount=type=cache,target=/root/.cache/pip \
    LOCKED_ONLY=yes bash .ci/venv.sh && bash .ci/ryu.sh

COPY . .
RUN make setup
ENV PATH=/mecast/.venv/bin:$PATH
CMD ["make", "scenarios"]
