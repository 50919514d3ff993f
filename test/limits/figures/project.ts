// The limits of projects and builds.

export default {};
