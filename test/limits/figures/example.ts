// The limits of the example application.

export default {
  moveText: { line: 255, paragraph: 4000, url: 2000 },
  moveWorkflow: { characters: 100_000, photos: 50 },
  locationHours: { count: 50, closureDays: 366 },
  contractBands: { bands: 200, dollars: 100_000 },
  settlementBatch: 50,
};
